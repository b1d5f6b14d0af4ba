"""What the search needs of the museum: its intervals, its starts and its neighbourhoods."""
