"""The algorithms of Hildebrand, Weismantel and Zemmer. `intquad.fptas` names the public ones."""
