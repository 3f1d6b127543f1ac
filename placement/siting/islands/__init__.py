"""Sites on land, for demand spread evenly over polygons."""
