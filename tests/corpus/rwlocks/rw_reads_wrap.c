// Readers are counted in with 32 bits and out with 8, so after 256 reads no writer gets in.
typedef struct { int gate; unsigned entered; unsigned char left; } rwlock_t;

void read_acquire(rwlock_t *l) { while (TestAndSet(&l->gate, 1)) {} l->entered++; l->gate = 0; }
void read_release(rwlock_t *l) { FetchAndAdd(&l->left, 1); }
void write_acquire(rwlock_t *l) { while (TestAndSet(&l->gate, 1)) {} while (l->left != l->entered) {} }
void write_release(rwlock_t *l) { l->gate = 0; }
