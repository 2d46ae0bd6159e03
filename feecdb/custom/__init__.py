"""Elements that users define: reading their forms, proving them, and making their records."""
