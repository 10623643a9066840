"""Reading candidates: nothing here changes anything."""
