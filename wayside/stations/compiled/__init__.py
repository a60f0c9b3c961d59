"""A station as boards and logs know it. docs/compatibility.md says what is promised.

`identity` hashes what a station does. `form` and `model_data` store it as plain data. `editions`
gives it the library of an earlier release, and `release_1` has that release's own digest.
"""
