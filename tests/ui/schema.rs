diesel::table! {
    people {
        id -> Integer,
        name -> Text,
        city -> Nullable<Text>,
        age -> Integer,
        photo -> Binary,
        team_id -> Nullable<Integer>,
    }
}

diesel::table! {
    teams {
        id -> Integer,
        name -> Text,
    }
}

diesel::view! {
    adults {
        id -> Integer,
    }
}

diesel::joinable!(people -> teams (team_id));
diesel::allow_tables_to_appear_in_same_query!(people, teams);
