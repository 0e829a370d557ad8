void init(lock_t *l) {}
void lock(lock_t *l) { take(l); }
void unlock(lock_t *l) { give(l); }
int trylock(lock_t *l) { return take(l), 1; }
