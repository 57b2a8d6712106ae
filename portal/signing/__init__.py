"""The signing certificates: served to anybody, and watched for their expiry."""
