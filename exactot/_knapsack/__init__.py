"""The paper's reduction from counting knapsack solutions to optimal transport, and its tolerance."""
