"""What to do next: the Pilot, its states, its itinerary and its partners."""
