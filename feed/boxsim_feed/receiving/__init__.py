"""The subscriber's side: sequencing, gap recovery and books."""
