"""Writes Gmsh files."""

import math
import random


def save(path, points, groups):
    """`points` maps a key to (x, y), and `groups` a name to lines or cells, each a tuple of keys."""
    number = {key: k for k, key in enumerate(points, 1)}
    elements = [(len(keys) - 1, tag, keys) for tag, group in enumerate(groups.values(), 1) for keys in group]
    sections = {
        "PhysicalNames": [f'{min(len(group[0]) - 1, 2)} {tag} "{name}"'
                          for tag, (name, group) in enumerate(groups.items(), 1)],
        "Nodes": [f"{number[key]} {x} {y} 0" for key, (x, y) in points.items()],
        "Elements": [" ".join(map(str, [k, kind, 2, tag, tag, *map(number.get, keys)]))
                     for k, (kind, tag, keys) in enumerate(elements, 1)]}
    with open(path, "w") as file:
        file.write("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n")
        for name, lines in sections.items():
            file.write("\n".join([f"${name}", str(len(lines)), *lines, f"$End{name}\n"]))
    return path


def triangles(columns, n_rows, wraps=False):
    for i in columns:
        for j in range(n_rows):
            k = (j + 1) % n_rows if wraps else j + 1
            yield from (((i, j), (i + 1, j), (i + 1, k)), ((i, j), (i + 1, k), (i, k)))


def two_layers(path, n):
    """The unit square, irregular: `copper` for x < 0.5, `pure iron`, and the lines `left`, `joint` and `right`."""
    generator = random.Random(n)

    def place(i):
        return (i + (generator.uniform(-0.2, 0.2) if 2 * i % n else 0)) / n

    lines = {name: [((i, j), (i, j + 1)) for j in range(n)] for name, i in dict(left=0, joint=n // 2, right=n).items()}
    regions = {"copper": list(triangles(range(n // 2), n)), "pure iron": list(triangles(range(n // 2, n), n))}
    return save(path, {(i, j): (place(i), place(j)) for i in range(n + 1) for j in range(n + 1)}, lines | regions)


def ring(path, radii, n, n_layers=0):
    """With the boundaries `bore` and `rim`, and some layers of quadrilaterals on the bore."""
    points = {(i, j): (r * math.cos(2 * math.pi * j / n), r * math.sin(2 * math.pi * j / n))
              for i, r in enumerate(radii) for j in range(n)}
    last = len(radii) - 1
    circles = {name: [((i, j), (i, (j + 1) % n)) for j in range(n)] for name, i in dict(bore=0, rim=last).items()}
    layers = [((i, j), (i + 1, j), (i + 1, (j + 1) % n), (i, (j + 1) % n)) for i in range(n_layers) for j in range(n)]
    return save(path, points, circles | {"ring": layers + list(triangles(range(n_layers, last), n, wraps=True))})
