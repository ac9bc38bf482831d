"""From the Pilot's path to the autopilot's commands: stages, trajectory and setpoints."""
