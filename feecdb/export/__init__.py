"""Elements and tabulations in the formats that users take away."""
