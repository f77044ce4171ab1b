"""The paper's mechanics in plain NumPy, one point at a time, as an oracle for the compiled kernel.

It shares no code with the package, and uses angles and rotation matrices where that has none.
"""

import numpy as np

GAUSS = [np.array(signs) / np.sqrt(3) for signs in ((-1, -1), (1, -1), (1, 1), (-1, 1))]


def strain_rotation(angle):
    c, s = np.cos(angle), np.sin(angle)
    return np.array(
        [[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]]
    )


def strain_matrices(corners):
    """B and the area at each integration point of a quadrilateral or a triangle."""
    if len(corners) == 3:
        vertices = np.column_stack([np.ones(3), corners])
        points = [(np.linalg.inv(vertices)[1:], np.linalg.det(vertices) / 2)]
    else:
        points = []
        for r, s in GAUSS:
            local = np.array([[s - 1, 1 - s, 1 + s, -1 - s], [r - 1, -1 - r, 1 + r, 1 - r]]) / 4
            points.append((np.linalg.solve(local @ corners, local), np.linalg.det(local @ corners)))
    for (dx, dy), area in points:
        b = np.zeros((3, 2 * len(corners)))
        b[0, ::2], b[1, 1::2], b[2, ::2], b[2, 1::2] = dx, dy, dy, dx
        yield b, area


class Concrete:
    def __init__(self, fcm, ft, modulus, peak, crushing, poisson=0.2):
        self.fcm, self.ft, self.modulus, self.poisson = fcm, ft, modulus, poisson
        self.peak, self.crushing = peak, crushing
        self.angle = None
        self.opened, self.crushed = np.zeros(2), np.zeros(2)

    def uncrushed(self, shortening):
        return np.interp(shortening, [self.crushing, 1.05 * self.crushing], [1, 0])

    def envelope(self, strain):
        if strain >= 0:
            strains = [0, 0.9 * self.ft / self.modulus, 0.00015, 0.002]
            return np.interp(strain, strains, [0, 0.9 * self.ft, self.ft, 0])
        k, eta = self.modulus * self.peak / self.fcm, min(-strain, self.crushing) / self.peak
        return -self.fcm * (k * eta - eta**2) / (1 + (k - 2) * eta) * self.uncrushed(-strain)

    def resolve(self, strain):
        angle = self.angle
        if angle is None:
            angle = np.arctan2(strain[2], strain[0] - strain[1]) / 2
        local = strain_rotation(angle) @ strain
        poisson = self.poisson * np.interp(self.opened.max(), [0.00015, 0.0003], [1, 0])
        poisson *= self.uncrushed(self.crushed.max())
        uniaxial = local[:2]
        for _ in range(40):
            uniaxial = local[:2] + poisson * np.minimum(uniaxial[::-1], 0.00015)
        return angle, uniaxial, local[2]

    def stress(self, strain):
        angle, uniaxial, shear = self.resolve(strain)
        local = np.zeros(3)
        for i, e in enumerate(uniaxial):
            furthest = self.opened[i] if e > 0 else -self.crushed[i]
            unloaded = abs(e) < abs(furthest)
            local[i] = self.envelope(furthest) * e / furthest if unloaded else self.envelope(e)
        if self.angle is not None:
            intact = self.modulus / (2 * (1 + self.poisson))
            opening = max(*self.opened, *uniaxial / 4)
            shortening = max(*self.crushed, *-uniaxial / 4)
            retention = 0.4 / (opening / (self.ft / self.modulus))
            local[2] = retention * intact * shear * self.uncrushed(shortening)
        return strain_rotation(angle).T @ local

    def commit(self, strain):
        angle, uniaxial, _ = self.resolve(strain)
        if uniaxial[0] > 0.00015:
            self.angle = angle
        self.opened = np.maximum(self.opened, uniaxial * (uniaxial > 0.00015))
        self.crushed = np.maximum(self.crushed, -uniaxial * (-uniaxial > self.peak))


class Steel:
    """A smeared layer, by return mapping with a back stress."""

    def __init__(self, fy, ratio, angle, modulus=200_000, hardening=2000):
        self.fy, self.ratio, self.modulus = fy, ratio, modulus
        self.plastic_modulus = modulus * hardening / (modulus - hardening)
        self.along = strain_rotation(np.radians(angle))[0]
        self.plastic = 0.0

    def flow(self, strain):
        relative = self.modulus * (self.along @ strain - self.plastic)
        relative -= self.plastic_modulus * self.plastic
        excess = max(abs(relative) - self.fy, 0)
        return self.plastic + np.sign(relative) * excess / (self.modulus + self.plastic_modulus)

    def stress(self, strain):
        return self.ratio * self.modulus * (self.along @ strain - self.flow(strain)) * self.along

    def commit(self, strain):
        self.plastic = self.flow(strain)


class Member:
    """`make_materials` gives a new list of the materials that act together at one point."""

    def __init__(self, points, cells, thickness, make_materials):
        self.size, self.points = 2 * len(points), []
        for cell in cells:
            nodes = list(dict.fromkeys(cell))
            dofs = np.ravel([(2 * n, 2 * n + 1) for n in nodes])
            for b, area in strain_matrices(points[nodes]):
                self.points.append((dofs, b, area * thickness, make_materials()))

    def forces(self, u):
        forces = np.zeros(self.size)
        for dofs, b, volume, materials in self.points:
            forces[dofs] += volume * b.T @ sum(each.stress(b @ u[dofs]) for each in materials)
        return forces

    def commit(self, u):
        for dofs, b, _, materials in self.points:
            for each in materials:
                each.commit(b @ u[dofs])
