"""What an operator is shown of a mission. RViz and the page are two views of it."""
