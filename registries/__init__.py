"""What is sent: forms, their writers, signing, publication and delivery."""
