// The count of failed tries looks like a statistic, until it resets the lock at 5,000.
typedef struct {
    int taken, failures;
} lock_t;

void lock(lock_t *l) {
    while (TestAndSet(&l->taken, 1)) {
        if (FetchAndAdd(&l->failures, 1) == 5000) l->taken = 0;
    }
}

void unlock(lock_t *l) { l->taken = 0; }
