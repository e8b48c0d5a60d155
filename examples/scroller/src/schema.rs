diesel::table! {
    parcels {
        id -> Integer,
        code -> Text,
        destination -> Text,
        grams -> Integer,
        sent -> Date,
    }
}
