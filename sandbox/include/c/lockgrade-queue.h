/* The queue of thread ids that the textbook's queue lock uses and never defines.
 *
 * Like any other data, it needs a guard. Its items stay at the front, and the rest is zero, so
 * that equal contents are equal states. */
__BEGIN_DECLS

typedef struct { int length, items[8]; } queue_t;

static __inline__ void queue_init(queue_t *__queue) { __builtin_memset(__queue, 0, sizeof *__queue); }
static __inline__ int queue_empty(const queue_t *__queue) { return __queue->length == 0; }

static __inline__ void queue_add(queue_t *__queue, int __item) {
    int __length = __queue->length;
    if (__length == 8) __lockgrade_fail("queue_add: the queue already has an item for every thread");
    __queue->items[__length] = __item;
    __queue->length = __length + 1;
}

static __inline__ int queue_remove(queue_t *__queue) {
    int __length = __queue->length;
    if (__length == 0) __lockgrade_fail("queue_remove: the queue is empty");
    int __first = __queue->items[0];
    for (int __at = 1; __at < __length; __at++) __queue->items[__at - 1] = __queue->items[__at];
    __queue->items[__length - 1] = 0;
    __queue->length = __length - 1;
    return __first;
}

/* The book calls queue_init on a pointer that it never sets. Such a call is given this name. */
#define __lockgrade_queue_new(__queue) \
    queue_init((__queue) ? (__queue) : ((__queue) = (queue_t *)__lockgrade_calloc(sizeof(queue_t))))

__END_DECLS
