"""What every engine runs on: compilation, modular arithmetic, budgets, threads and checkpoints."""
