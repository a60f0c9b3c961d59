"""What a model can reach: invariants, cycles and the decision diagrams behind them."""
