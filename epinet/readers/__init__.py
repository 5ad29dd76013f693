"""Reading files: networks, contacts, places, counts, models, scenarios and saved results."""
