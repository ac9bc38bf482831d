"""The vocabulary of a mission, and the energy and rendezvous rules."""
