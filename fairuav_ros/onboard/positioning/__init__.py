"""Where the vehicle is in the shared frame, and when."""
