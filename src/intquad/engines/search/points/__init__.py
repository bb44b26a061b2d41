"""Ways to find good points. Each candidate is tested in exact arithmetic before it is offered."""
