"""Fair-energy planning and RSSI localization for UAVs that fly in groups of three."""
