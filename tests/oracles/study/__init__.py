"""The study: seeded books, their true distributions, and each method's claims held against those."""
