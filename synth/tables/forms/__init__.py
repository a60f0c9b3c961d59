"""Forms of table other than the plain grid, and the habits that go with them."""
