"""A whole structure: its frame model, its joints, and the forces at its members' ends."""
