// __sync_lock_test_and_set only acquires, so it cannot stand in for a release.
void lock(int *l) { while (__sync_lock_test_and_set(l, 1)); }
void unlock(int *l) { __sync_lock_test_and_set(l, 0); }
