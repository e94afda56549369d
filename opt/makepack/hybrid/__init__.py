"""The hybrid method of Baumann and Trautmann (2014): decomposition, construction and improvement."""
