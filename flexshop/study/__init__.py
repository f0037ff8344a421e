"""The paper's generator and experiments. `generator.generate` and `running.run_study` are the entry points."""
