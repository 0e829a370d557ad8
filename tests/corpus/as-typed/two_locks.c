// Two locks, and nothing says which to grade.
void tas_lock(int *l) { while (TestAndSet(l, 1)); }
void tas_unlock(int *l) { *l = 0; }
void naive_lock(int *l) { while (*l); *l = 1; }
void naive_unlock(int *l) { *l = 0; }
