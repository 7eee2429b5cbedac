"""The names and GUIDs of the built-in plug-ins, which nobody else may claim."""

DISTRIBUTION = "wcsframe"

#: Entry-point group -> name -> GUID.
RESERVED: dict[str, dict[str, str]] = {
    "wcsframe.device_models": {
        "icc": "7b8ea386-0157-4dc7-a147-2f3b6a4a99a7",
        "connection-space": "3ecb56b7-1b7c-4370-bad7-a3c23f20ccc6",
        "rgb-virtual": "57588ab5-90c2-4931-a6f3-e37ea1eff75c",
        "crt": "45ad0e07-b864-42f6-b6ee-87c8dad8f78e",
        "lcd": "58189ff2-af18-4450-9f01-2f061a8705d8",
        "projector": "ab08f578-acf5-41f9-acc4-ba332f2ddd61",
        "scanner": "5516c4a2-d6fb-4a0f-825e-085cebe42cf0",
        "camera": "0bea464f-1568-47d2-b7ab-ccea60913ea9",
        "rgb-printer": "bbb6d8d6-16b5-4791-ab98-dfcff0cb1bdb",
        "hdr-rgb": "c3a1f6d2-7e48-4b59-9a07-5d2e8b41f6c3",
        "cmyk-printer": "6f02745b-9442-4297-9d15-a3d474fbcc09",
        "multi-ink-printer": "2d9b6e41-8f37-4a5c-b0d2-7c14e9a3f586",
    },
    "wcsframe.appearance_models": {
        "ciecam02": "aff27b66-6d72-495e-ad1b-321a2cf872d2",
    },
    "wcsframe.gamut_maps": {
        "min-cd-absolute": "2709c68c-550a-44bb-9929-3a27452f893f",
        "min-cd-relative": "2b32e089-7e81-4353-93d0-b78911a15fcb",
        "basic-photo": "65353c75-eef4-45e6-917a-3a77ab0d1bb3",
        "hue-map": "998051f7-c54a-4171-92fb-0b6cf55663ab",
        "smooth-photo": "0485303d-02ef-4831-a5b8-e3eeeb88b35b",
        "nearest-clip": "9c1f6e3a-4b7d-4e52-a8c3-5d20f7b1e946",
        "nearest-clip-absolute": "e52b7c90-8d41-4f6a-b3c7-19a0d6f4e825",
        "vivid-map": "6d84b0f7-2a19-4c3e-9f65-b7e1c8a4d052",
        "detail-photo": "3e7a9d14-6c2b-4f80-b5e1-8a4c0d9f2b73",
    },
}
