"""From a portfolio and a choice of methods to distributions, reserves and a comparison."""
