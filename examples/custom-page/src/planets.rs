use datagrid::{DataGrid, GridValue};

#[derive(DataGrid)]
pub struct Planet {
    #[datagrid(key, collation = natural)]
    pub name: &'static str,
    pub family: Family,
    #[datagrid(title = "Distance (AU)", scale = 2, order = asc)]
    pub distance: f64,
    #[datagrid(title = "Radius (km)")]
    pub radius: u32,
}

#[derive(GridValue)]
pub enum Family {
    Rocky,
    GasGiant,
    IceGiant,
}

pub static PLANETS: [Planet; 8] = [
    Planet {
        name: "Mercury",
        family: Family::Rocky,
        distance: 0.387,
        radius: 2_440,
    },
    Planet {
        name: "Venus",
        family: Family::Rocky,
        distance: 0.723,
        radius: 6_052,
    },
    Planet {
        name: "Earth",
        family: Family::Rocky,
        distance: 1.0,
        radius: 6_371,
    },
    Planet {
        name: "Mars",
        family: Family::Rocky,
        distance: 1.524,
        radius: 3_390,
    },
    Planet {
        name: "Jupiter",
        family: Family::GasGiant,
        distance: 5.203,
        radius: 69_911,
    },
    Planet {
        name: "Saturn",
        family: Family::GasGiant,
        distance: 9.537,
        radius: 58_232,
    },
    Planet {
        name: "Uranus",
        family: Family::IceGiant,
        distance: 19.191,
        radius: 25_362,
    },
    Planet {
        name: "Neptune",
        family: Family::IceGiant,
        distance: 30.069,
        radius: 24_622,
    },
];
