"""The search for the best subset AR and MA models (Oyetunji 1985)."""
