"""Human reliability, inspection credit, weather and bunkering."""
