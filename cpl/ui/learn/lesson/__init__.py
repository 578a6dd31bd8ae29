"""The Learn page. A step writes its words, draws its picture, and returns its sentence to take away."""
