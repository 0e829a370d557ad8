static lock_t whole_bank;
void init(lock_t *l) {}
void lock(lock_t *from, lock_t *to) { take(&whole_bank); }
void unlock(lock_t *from, lock_t *to) { give(&whole_bank); }
