"""The brick's attributes under short names."""

from .elements import BRICK

FACES, face_nodes = BRICK.faces, BRICK.face_nodes
