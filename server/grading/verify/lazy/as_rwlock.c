void init(lock_t *l) {}
void read_lock(lock_t *l) { take(l); }
void read_unlock(lock_t *l) { give(l); }
void write_lock(lock_t *l) { take(l); }
void write_unlock(lock_t *l) { give(l); }
