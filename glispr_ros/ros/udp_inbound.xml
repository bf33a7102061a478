<?xml version="1.0" encoding="UTF-8"?>
<!-- Take data over UDP alone. It changes nothing about discovery or its range. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="glispr_ros" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator>
          <udpv4/>
        </locator>
      </defaultUnicastLocatorList>
      <listenSocketBufferSize>4194304</listenSocketBufferSize>
    </rtps>
  </participant>
</profiles>
