from mbamp.routes.templates import run
