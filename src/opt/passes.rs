//! The optional passes, and the switch that turns them off.

use std::sync::OnceLock;

/// The variable that lists the passes to leave out, with commas between, or says `all`.
const VARIABLE: &str = "ESOJIT_DISABLE";

/// Something that fast code is right without.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    Facts,
    Speculation,
    Profile,
    Unrolling,
    Threading,
    Forking,
    IfConversion,
    ClosedForm,
    Wrapping,
    Templates,
    Acceleration,
    Ring,
    Registers,
    Hoisting,
    InPlace,
    Unboxing,
}

const NAMES: [(&str, Pass); 16] = [
    ("facts", Pass::Facts),
    ("speculation", Pass::Speculation),
    ("profile", Pass::Profile),
    ("unrolling", Pass::Unrolling),
    ("threading", Pass::Threading),
    ("forking", Pass::Forking),
    ("if-conversion", Pass::IfConversion),
    ("closed-form", Pass::ClosedForm),
    ("wrapping", Pass::Wrapping),
    ("templates", Pass::Templates),
    ("acceleration", Pass::Acceleration),
    ("ring", Pass::Ring),
    ("registers", Pass::Registers),
    ("hoisting", Pass::Hoisting),
    ("in-place", Pass::InPlace),
    ("unboxing", Pass::Unboxing),
];

/// The passes that run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Passes {
    disabled: u32,
}

impl Passes {
    /// What the environment asks for, or a message that says what is wrong with that.
    pub fn from_environment() -> &'static Result<Passes, String> {
        static PASSES: OnceLock<Result<Passes, String>> = OnceLock::new();
        PASSES.get_or_init(|| Passes::without(&std::env::var(VARIABLE).unwrap_or_default()))
    }

    fn without(list: &str) -> Result<Passes, String> {
        let bits = |name: &str| match NAMES.iter().find(|(known, _)| *known == name) {
            Some(&(_, pass)) => Ok(1 << pass as u32),
            None if name == "all" => Ok(u32::MAX),
            None => {
                let known = NAMES.map(|(name, _)| name).join(", ");
                Err(format!("{VARIABLE} names the pass {name:?}; the passes are {known} and all"))
            }
        };
        let mut names = list.split(',').map(str::trim).filter(|name| !name.is_empty());
        Ok(Passes { disabled: names.try_fold(0, |all, name| bits(name).map(|it| all | it))? })
    }

    /// These but for `pass`.
    pub fn except(self, pass: Pass) -> Passes {
        Passes { disabled: self.disabled | 1 << pass as u32 }
    }

    pub fn has(self, pass: Pass) -> bool {
        self.disabled & 1 << pass as u32 == 0
    }
}
