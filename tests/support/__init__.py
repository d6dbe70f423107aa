"""Sample data and set-up that several folders of tests share."""
