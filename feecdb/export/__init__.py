"""Elements and tabulations in the formats that users take away, and the points that they bring."""
