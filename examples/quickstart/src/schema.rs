diesel::table! {
    people {
        id -> Integer,
        name -> Text,
        email -> Text,
        city -> Nullable<Text>,
        salary -> Numeric,
        hired -> Date,
        password_hash -> Text,
    }
}
