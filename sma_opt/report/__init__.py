"""A plan for people: its sentences, its picture and its page."""
