//! The options that bound memory, which every command that reads dumps or sorts has.

use std::path::PathBuf;

use mrs::Budget;

#[derive(clap::Args)]
#[command(next_help_heading = "Memory")]
pub struct BudgetArgs {
    /// The most memory to use, such as 512M or 4G [default: half of the machine's or the container's]
    #[arg(long, value_name = "SIZE", value_parser = Budget::parse_size)]
    memory: Option<u64>,

    /// The folder for what does not fit in memory [default: the output's folder, or $TMPDIR for stdout]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
}

impl BudgetArgs {
    pub fn temp_dir(&self) -> PathBuf {
        self.temp_dir.clone().unwrap_or_else(std::env::temp_dir)
    }

    pub fn budget(&self) -> Budget {
        let mut budget = Budget::new();
        if let Some(bytes) = self.memory {
            budget = budget.memory(bytes);
        }
        if let Some(folder) = &self.temp_dir {
            budget = budget.temp_dir(folder);
        }
        budget
    }
}
