"""What a catalog's events teach one another: station terms, the model, double differences."""
