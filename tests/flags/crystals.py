"""Small, invented crystals."""

PAIR = [("Zn", 0, 0, 0), ("O", 1.95, 0, 0)]


def write_cif(path, atoms, edges=(13, 13, 13), **columns):
    """Each atom is a type and a position in Å; `columns` are further _atom_site_ tags."""
    lines = ["data_x", *(f"_cell_length_{x} {edge}" for x, edge in zip("abc", edges, strict=True))]
    tags = ["label", "type_symbol", "fract_x", "fract_y", "fract_z", *columns]
    lines += ["loop_", *(f"_atom_site_{tag}" for tag in tags)]
    for row, (kind, *place) in enumerate(atoms):
        fractional = [x / edge for x, edge in zip(place, edges, strict=True)]
        others = [column[row] for column in columns.values()]
        lines.append(" ".join(map(str, [f"{kind}{row + 1}", kind, *fractional, *others])))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
