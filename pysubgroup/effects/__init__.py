"""Whether the effect varies, where, and by how much. docs/effects.md is the method."""
