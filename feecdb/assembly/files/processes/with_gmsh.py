"""Let Gmsh's library convert a file to the binary format 4.1.

Gmsh runs a file that it does not recognise as a script, and loads options that lie beside it. So
the file must be a copy in a folder of its own, whose format has been checked.
"""

import pickle
import re
import sys
from pathlib import Path

try:
    import gmsh
except (ImportError, OSError) as error:  # It needs the system's OpenGL libraries.
    print(error)
    sys.exit(3)


def _group_named_entities() -> None:
    """Keep the names of CGNS's boundary conditions, which Gmsh gives to entities and not groups."""
    for d, tag in gmsh.model.getEntities():
        name = gmsh.model.getEntityName(d, tag)
        is_made_up = re.fullmatch(r"[PLSV]_\d+", name)  # Gmsh writes these for nameless entities.
        if name and not is_made_up and not len(gmsh.model.getPhysicalGroupsForEntity(d, tag)):
            gmsh.model.addPhysicalGroup(d, [tag], name=name)


def main(out: str, path: str) -> None:
    """Write the converted bytes, and Gmsh's warnings."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    options = {
        "General.Terminal": 0,
        "Mesh.MshFileVersion": 4.1,
        "Mesh.Binary": 1,
        "Mesh.SaveAll": 1,
    }
    for name, value in options.items():
        gmsh.option.setNumber(name, value)
    gmsh.logger.start()
    converted = Path(out).with_suffix(".msh")
    try:
        gmsh.merge(path)
        if path.endswith(".bdf"):  # Gmsh makes an entity of each of Nastran's properties.
            for d, tag in gmsh.model.getEntities():
                gmsh.model.addPhysicalGroup(d, [tag], tag)
        if path.endswith(".cgns"):
            _group_named_entities()
        gmsh.write(str(converted))
    except Exception as error:
        sys.exit(str(error).replace(path, "the file"))
    log = gmsh.logger.get()
    if errors := [line for line in log if line.startswith("Error")]:
        sys.exit("\n".join(errors))
    warnings = [line.removeprefix("Warning: ") for line in log if line.startswith("Warning")]
    Path(out).write_bytes(pickle.dumps((converted.read_bytes(), warnings)))


if __name__ == "__main__":
    main(*sys.argv[1:])
