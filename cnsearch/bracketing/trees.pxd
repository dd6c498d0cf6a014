ctypedef double (*NodeScore)(void *context, int start, int cut, int end) except? -1

cdef struct Subtree:  # The best over some nouns. Of ``count`` nouns, a span's is at start × count + end.
    double total
    int cut

cdef int fill_subtrees(Subtree *best, int count, NodeScore score, void *context) except -1
cdef object tree_of(const Subtree *best, int count, int start, int end)
