"""From a map in any format to the walking and driving networks."""
