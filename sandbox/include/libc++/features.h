// libc++ asks a Linux machine which C library it has. This one has none.
