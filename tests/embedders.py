"""Small embedders, for testing the mechanics of meaning without PyTorch. The word lists are model-written."""

import zlib

import numpy as np

CONCEPTS = [
    ("환불", "돌려받", "refund", "money back"),
    ("배송", "택배", "도착", "delivery", "parcel"),
    ("강아지", "반려견", "puppy", "dog"),
    ("비밀번호", "암호", "password"),
    ("휴가", "쉬고", "vacation", "holiday"),
]


class Counting:
    """Has LangChain's methods, and remembers what it was given. It fails once it has embedded ``budget`` texts."""

    def __init__(self, budget=None):
        self.documents, self.queries, self.budget = [], [], budget

    def embed_documents(self, texts):
        if self.budget is not None and len(self.documents) >= self.budget:
            raise ConnectionError("the service is down")
        self.documents += texts
        return [self.vector(text) for text in texts]

    def embed_query(self, text):
        if self.budget == 0:
            raise ConnectionError("the service is down")
        self.queries.append(text)
        return self.vector(text)


class Concepts(Counting):
    """A dimension for each concept, and a weak one that all texts share. The fixtures of format 3 need it as it is."""

    def vector(self, text):
        return [sum(text.lower().count(word) for word in words) for words in CONCEPTS] + [0.2]


def noise(text, dimensions):
    return np.random.default_rng(zlib.crc32(text.encode())).normal(size=dimensions)


class Noise(Counting):
    def __init__(self, salt="", **options):
        super().__init__(**options)
        self.salt = salt

    def vector(self, text):
        return noise(self.salt + text, 64).tolist()


class Letters(Counting):
    """A bag of the pairs of letters that ``knows`` accepts, which is about as good as words. Other text is noise."""

    def __init__(self, knows=str.isalpha):
        super().__init__()
        self.knows = knows

    def vector(self, text):
        vector = noise(text, 2048) / 100
        for pair in {text[at : at + 2].lower() for at in range(len(text) - 1)}:
            vector[zlib.crc32(pair.encode()) % len(vector)] += self.knows(pair)
        return vector
