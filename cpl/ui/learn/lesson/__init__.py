"""The Learn page's steps. Each writes its text, draws its picture and returns its takeaway sentence."""
