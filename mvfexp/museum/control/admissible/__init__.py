"""From a policy that holds or rests to one that meets the paper's conditions i–iv."""
