"""Many builds: what to build, the workers that do it, and the audit of a store."""
