"""Life tables and improvement scales in rows and columns, as offices and actuaries lay them out."""
