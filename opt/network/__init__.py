"""Any recipe network: multipurpose batch plants, and whatever fits no other kind of plant."""
