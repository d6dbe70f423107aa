"""What is promised to whom: lives, benefits and their legs, policies, and the book of them all."""
