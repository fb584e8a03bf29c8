"""The true likelihood of the spreading model, with everything that it learns."""
