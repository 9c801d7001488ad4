"""Recording, reading, analysing and replaying serial captures."""
