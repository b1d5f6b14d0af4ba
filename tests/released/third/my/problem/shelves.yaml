_target_: shelves.Shelves
