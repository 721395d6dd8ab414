"""The files that a report needs besides its data: the logo, and the images and code of the user's own chapters."""
