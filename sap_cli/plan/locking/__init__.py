"""What a plan means, how two plans differ, and which entries a change makes post hoc."""
