"""Min-cost flows of merged students into schools, and what they tell about a district."""
